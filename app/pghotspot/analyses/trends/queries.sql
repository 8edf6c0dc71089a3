-- layer_trend_sites --
-- The sites that lead a place come first. A series is text, as most formats have no arrays.
select
    rank,
    place,
    site_id,
    kind,
    name,
    streets,
    pattern,
    changed_in,
    rate_before,
    rate_after,
    rate,
    expected_rate,
    slope,
    tau,
    trend_p_value,
    q_value,
    hot_periods,
    length_m,
    observed,
    nearby,
    array_to_string(series, ' ') as series,
    array_to_string(nearby_series, ' ') as nearby_series,
    st_x(centre) as centre_longitude,
    st_y(centre) as centre_latitude,
    st_asbinary(geom) as geom
from hotspot.trend_sites
where run_id = %(run_id)s and (%(box)s::text is null or st_intersects(geom, %(box)s::text::geometry))
order by fid;

-- layer_trend_periods --
-- By site, and then in the order of time.
select
    site_id,
    name,
    pattern,
    period,
    period_name,
    period_start,
    period_end,
    heat,
    observed,
    nearby,
    expected,
    gi_star,
    st_asbinary(geom) as geom
from hotspot.trend_periods
where run_id = %(run_id)s and (%(box)s::text is null or st_intersects(geom, %(box)s::text::geometry))
order by fid;

-- layer_trend_totals --
-- In the order of time.
select
    period,
    period_name,
    period_start,
    period_end,
    events,
    is_complete
from hotspot.trend_totals
where run_id = %(run_id)s
order by period;

-- trend_places --
-- The sites that lead a place, with the extent of each, to fly to.
select
    rank,
    site_id,
    name,
    streets,
    pattern,
    changed_in,
    rate_before,
    rate_after,
    rate,
    expected_rate,
    slope,
    tau,
    trend_p_value,
    q_value,
    hot_periods,
    observed,
    nearby,
    series,
    nearby_series,
    array[st_x(centre), st_y(centre)] as centre,
    array[st_xmin(geom), st_ymin(geom), st_xmax(geom), st_ymax(geom)] as bounds
from hotspot.trend_sites
where run_id = %(run_id)s and rank >= %(first_rank)s
order by rank
limit %(most)s;
