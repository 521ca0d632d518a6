"""What a bulletin says.

`selection` gathers its rows and `signals` rules on what they may claim. `quantity` and `outlook`
give them units. `caveats`, `facts` and `headline` are the sentences.
"""
