"""The page Plan: is the capital enough for the business plan?"""
