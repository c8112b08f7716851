"""Stack-up on the CAD model: requirements, contributors and yield."""
