"""One series' outlook: what has been observed, joined to the forecast of what remains.

days        a station's or a region's days
remainder   a month's forecast, given some of its days
seasons     runs of months, and the rainy ones of a climate
timeline    the months around today: observed, or as joint paths
spans       the month, the three months and each season: so far, and at the end
standing    last month, and the drought index
rows        all of this as the rows of `schema.outlook`
"""
