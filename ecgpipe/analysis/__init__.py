"""From a user's recording to findings and a report, and the live monitor."""
