"""The three ways of working a line section. Each says from which tracks a train may leave."""
