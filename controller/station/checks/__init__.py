"""What a station file's keys must hold in the light of each other."""
