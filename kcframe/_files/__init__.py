"""Reading, decoding and writing files, whatever their format."""
