# Leave the signal as it is.
{}
