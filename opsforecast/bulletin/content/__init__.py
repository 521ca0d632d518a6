"""What a bulletin says.

`selection` gathers its rows and `signals` rules on what they may claim. `quantity` and `topic` give
them units. `caveats`, `facts` and `progress` are the sentences on one series. `headline`,
`standing`, `trust` and `track_record` speak of them all, and `layers` says what each map shows.
"""
