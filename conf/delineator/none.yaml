# No QRS boundaries.
{}
