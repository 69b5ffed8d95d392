"""A search of every state that the safety kernel can reach. docs/safety.md says what it proves."""
