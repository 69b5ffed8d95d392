"""What a reading is worth, from the readings alone. The kernel runs it; the inputs stage adds doubt."""
