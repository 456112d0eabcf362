"""Which option is best, and what it is worth to know each input before choosing."""
