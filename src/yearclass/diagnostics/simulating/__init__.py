"""What data does the model imply, and can it recover the truth from them?"""
