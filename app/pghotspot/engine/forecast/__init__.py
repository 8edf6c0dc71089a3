"""Sites that people recognise, and the number of events to expect at each of them."""
