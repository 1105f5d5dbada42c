"""What the user describes: exact numbers, generators and the checked model."""
