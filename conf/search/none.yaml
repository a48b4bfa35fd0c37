# Use the stages' parameters as given.
{}
