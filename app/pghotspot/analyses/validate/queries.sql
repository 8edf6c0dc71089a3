-- layer_hit_rates --
-- The whole curve of each method.
select
    method,
    budget,
    share,
    low,
    high
from hotspot.hit_rates
where run_id = %(run_id)s
order by method_number, budget;

-- main_hit_rates --
-- At 1, 5 and 10 percent of the length.
select
    method,
    budget,
    share,
    low,
    high
from hotspot.hit_rates
where run_id = %(run_id)s and budget in (0.01, 0.05, 0.1)
order by method_number, budget;
