# Use the classifier's parameters as given.
{}
