"""Reading the tables, graphs and arrays that Python programs hand over."""
