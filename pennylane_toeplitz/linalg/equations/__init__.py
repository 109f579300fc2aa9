"""From the text of a linear equation to its operator and its forcing."""
