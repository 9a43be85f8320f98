"""Reading times: dates, numbers that stand for dates, seasons, intervals and time zones."""
