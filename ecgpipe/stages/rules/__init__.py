"""What follows the classifier."""
