"""What is asked of one fit: who infected whom, how far and how many, which follow from its links; and its intensity."""
