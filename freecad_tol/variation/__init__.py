"""What the studies share about things that vary within limits."""
