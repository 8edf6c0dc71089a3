-- new_regression --
-- A run, for this process or for the workers.
select hotspot_data.new_regression(%(given)s, %(queued)s);

-- countable_datasets --
-- Those that a term may name.
select
    name,
    id as dataset_id,
    network_id,
    time_zone
from hotspot_data.dataset
order by name;

-- network_ids --
-- To find the only one.
select coalesce(array_agg(id), '{}') from hotspot_data.network;

-- street_km --
-- In each area. A street along a border counts on both sides.
select
    a.area_id,
    coalesce(
        sum(
            case
                when st_covers(a.geom, e.geom) then e.cost
                else e.cost * st_length(st_intersection(a.geom, e.geom)) / nullif(st_length(e.geom), 0)
            end
        ),
        0
    ) / 1000 as street_km
from hotspot_data.area as a
left join hotspot_data.edge as e on e.network_id = %(network_id)s and st_intersects(a.geom, e.geom)
where a.area_set = %(areas)s
group by a.area_id;

-- area_km2 --
-- On the ground.
select
    area_id,
    st_area(geom::geography) / 1e6 as area_km2
from hotspot_data.area
where area_set = %(areas)s;

-- layer_local_fits --
-- In their source's order.
select
    place_id,
    name,
    observed,
    predicted,
    residual,
    local_r2,
    condition_number,
    inflation,
    link,
    left_out,
    terms as attributes,
    st_asbinary(geom) as geom
from hotspot.local_fits
where run_id = %(run_id)s and (%(box)s::text is null or st_intersects(geom, %(box)s::text::geometry))
order by fid;

-- local_fit_columns --
-- Four for each term.
select
    name,
    case when name like 'significant%%' then 'boolean' else 'number' end as kind
from unnest(%(columns)s::text[]) with ordinality as listed (name, position)
order by position;

-- layer_local_coefficients --
-- By place, and then by term.
select
    place_id,
    name,
    term,
    coefficient,
    standard_error,
    t_value,
    is_significant
from hotspot.local_coefficients
where run_id = %(run_id)s
order by fid;

-- layer_regression_terms --
-- In the order in which they were given.
select
    term,
    global_coefficient,
    global_error,
    constant,
    constant_low,
    constant_high,
    low,
    median,
    high,
    bandwidth,
    trace,
    critical_t,
    positive,
    negative,
    p_varies,
    varies
from hotspot.regression_terms
where run_id = %(run_id)s
order by fid;
