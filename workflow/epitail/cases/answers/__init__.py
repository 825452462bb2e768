"""What an outbreak team asks of one fit: who infected whom, how far, and how many. All follow from its links."""
