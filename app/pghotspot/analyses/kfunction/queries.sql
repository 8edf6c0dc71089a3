-- layer_kfunction --
-- By radius. days is null unless the run is of space and time.
select
    radius,
    k,
    expected,
    low,
    high,
    days
from hotspot.kfunction
where run_id = %(run_id)s
order by radius, days;
