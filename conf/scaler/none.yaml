# Leave the features in their own units.
{}
