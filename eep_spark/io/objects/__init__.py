"""Tables, graphs and arrays that Python programs hand over."""
