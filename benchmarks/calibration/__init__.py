"""Do weaklink's risks, intervals and tests keep their word on simulated data?"""
