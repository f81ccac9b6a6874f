"""What python-calamine does not tell about a workbook, found in the bytes of each format."""
