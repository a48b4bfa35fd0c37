# Keep the classifier's labels.
{}
