# Train on the whole training fold.
{}
