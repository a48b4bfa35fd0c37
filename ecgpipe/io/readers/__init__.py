"""The files that users bring. Each format lists its channels, and `reading` takes one of them."""
