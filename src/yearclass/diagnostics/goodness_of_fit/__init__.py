"""Does the model fit its data?"""
