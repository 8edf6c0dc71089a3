-- layer_kfunction --
-- By radius.
select
    radius,
    k,
    expected,
    low,
    high
from hotspot.kfunction
where run_id = %(run_id)s
order by radius;
