"""Each result as the JSON that `--json` prints. A key that has been released is never removed."""
