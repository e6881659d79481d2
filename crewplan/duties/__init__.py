"""What makes a path of tasks a legal duty and what it costs; listing such duties, and pricing them."""
