"""What does the answer rest on: which data, which years, which priors?"""
