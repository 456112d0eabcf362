"""What a table of runs is: its columns' roles, its cleaning, structure and dependence."""
