"""Where shafts in holes can end up."""
