"""Everything that presents a result to a reader: sentences, pictures and the two HTML pages."""
