"""What each plot shows, as plain data. Pictures, pages and tables only draw it."""
