"""The study and its results, as they are kept in the user's document."""
