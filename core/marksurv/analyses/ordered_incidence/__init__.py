"""`ordered-incidence`: are the causes ordered?"""
