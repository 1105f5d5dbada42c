"""The minimal non-negative solution Psi of Q+- + Q++ Psi + Psi Q-- + Psi Q-+ Psi = 0."""
