"""How near two solids can come while a mechanism moves."""
