"""What a document holds: parts, dimensions, joints, features. Reading changes nothing."""
