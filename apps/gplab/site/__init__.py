"""The lab as plain files, whose pages run in the student's own browser."""
