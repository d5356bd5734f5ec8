"""From a table and a choice of columns to validated arrays. Every message about data starts here."""
