"""Reading delimited text and JSON records.

`separator_detection` guesses the separator, `header_detection` finds the header, and `dialect`
joins their findings. `block_parser` then parses the rows.
"""
