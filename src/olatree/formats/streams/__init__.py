"""From bytes to text and back: sources, unpacking, sniffing, chunks and safe output."""
