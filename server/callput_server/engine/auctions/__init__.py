"""Auctions in one series: AIM, SAM, SAL and HAL (section A), and what the COA shares."""
