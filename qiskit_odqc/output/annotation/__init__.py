"""A plan to the annotated circuit, and back. The tracker says what each transfer does."""
