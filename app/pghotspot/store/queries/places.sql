-- streets_around --
-- For each point in turn, the named streets within reach, the nearest first, and where it lies from each.
with streets as not materialized (
    select
        e.name,
        e.geom
    from hotspot.edges as e
    inner join hotspot.datasets as d on e.network = d.network
    where d.name = %(dataset)s
)

select
    exists(select streets.name from streets) as has_streets,
    coalesce(near.names, '{}') as names,  -- noqa: RF04
    near.metres,
    near.azimuths
from
    unnest(%(longitudes)s::double precision[], %(latitudes)s::double precision[])  -- noqa: RF02
    with ordinality as p (x, y, position)
cross join lateral st_point(p.x, p.y, 4326) as here (geom)
cross join
    lateral (
        select
            array_agg(own.name order by s.metres, own.name) as names,  -- noqa: RF04
            array_agg(s.metres order by s.metres, own.name) as metres,
            array_agg(
                coalesce(st_azimuth(s.spot::geography, here.geom::geography), 0) order by s.metres, own.name
            ) as azimuths
        from (
            select
                streets.name,
                st_closestpoint(streets.geom, here.geom) as spot,
                st_distancesphere(streets.geom, here.geom) as metres
            from streets
            where
                streets.name is not null
                and streets.geom && st_expand(here.geom, %(reach)s / 111000.0 / cosd(p.y), %(reach)s / 111000.0)
        ) as s
        cross join lateral string_to_table(s.name, ' / ') as own (name)
        where s.metres <= %(reach)s
    ) as near
order by p.position;

-- mapped_bounds --
-- West, south, east and north of a dataset's streets.
select n.bounds from hotspot.datasets as d
inner join hotspot.networks as n on d.network = n.name
where d.name = %(dataset)s;

-- months_of_events --
-- The first and last month with events, from the counts of the coarsest cells.
select
    (
        select d.time_zone from hotspot.datasets as d
        where d.name = %(dataset)s
    ) as time_zone,
    min(c.month) as first_month,
    max(c.month) as last_month
from hotspot.cell_counts as c
where
    c.dataset = %(dataset)s and c.level = 4
    and (%(categories)s::text[] is null or c.category = any(%(categories)s::text[]));

-- backdrop_cells --
-- For a map without streets: the cells of the finest level that has at most 3,000.
select
    c.events,
    st_asbinary(c.geom) as geom
from hotspot.cells as c
where
    c.dataset = %(dataset)s and c.level = (
        select max(levels.level) from generate_series(4, 18, 2) as levels (level)
        where not exists(
            select more.fid from hotspot.cells as more
            where more.dataset = %(dataset)s and more.level = levels.level
            offset 3000  -- noqa: AM09
        )
    );
