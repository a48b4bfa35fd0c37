"""The data types, stage protocols and errors that every other layer shares."""
