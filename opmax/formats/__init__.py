"""Readers and writers. docs/inputs.md says what each form of file means."""
