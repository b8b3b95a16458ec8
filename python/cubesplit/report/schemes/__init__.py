"""The ways a report body can code its vectors."""
