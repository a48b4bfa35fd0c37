"""R positions to QRS onsets and offsets."""
