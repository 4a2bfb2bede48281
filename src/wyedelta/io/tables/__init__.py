"""From bytes to text, and from text to the rows and columns of a delimited table."""
