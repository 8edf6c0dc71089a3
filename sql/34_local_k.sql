-- The local K-function in the database, edge by edge.

-- N and L at each distinct offset of `edges`. With a run: of that run's events, and not the dataset's latest.
create or replace function hotspot_data.batch_n_l(
    ds hotspot_data.dataset, run integer, edges integer[], radius double precision
) returns table (edge_id integer, offset_m double precision, n bigint, l double precision)
language plpgsql stable set search_path from current set plan_cache_mode
= force_custom_plan set jit
= off as $$
#variable_conflict use_column
declare
    net hotspot_data.network := hotspot_data.network_of(ds);
    near integer[] := hotspot_data.edges_near(net, edges, radius);
begin
    return query
    with ordered as (
        select edge_id, events, offsets, counts from hotspot_data.ordering
        where run is null and dataset_id = ds.id and edge_id = any(near)
        union all
        select edge_id, events, offsets, counts from hotspot_data.run_ordering
        where run_id = run and edge_id = any(near)
    ),
    sites as materialized (
        -- before[i + 1] is the number of events at the first i offsets.
        select edge_id, events, merged.*
        from ordered, lateral (
            select array_agg(y order by y) as offsets, 0::bigint || array_agg(so_far order by y) as before
            from (
                select y, (sum(sum(count)) over (order by y))::bigint as so_far
                from unnest(offsets, counts) as event (y, count) group by y
            ) as distinct_offsets
        ) as merged
    ),
    pairs as materialized (
        select pair.*,
            other_id <> edge_id and (pa + qa + pb + qb) / 2 + w + v <= 2 * radius as is_covered
        from hotspot_data.edge_pairs(net, edges, radius) as pair
    ),
    covered as (
        select pairs.edge_id, sum(sites.events) as n, sum(v * exposure) as l
        from pairs left join sites on sites.edge_id = pairs.other_id
        where is_covered group by pairs.edge_id
    ),
    partly as (
        -- Each other edge is a stretch that a path can enter at either end. The centre cuts its own in two.
        select pairs.edge_id, centre.x,
            sum(case when stretch.is_first then other.events else 0 end) as events,
            sum(greatest(
                other.before[width_bucket(high - at_high - 1e-6, other.offsets) + 1]
                - other.before[width_bucket(low + at_low + 1e-6, other.offsets) + 1], 0)) as unreached,
            sum(exposure * least(high - low, greatest(at_low, 0) + greatest(at_high, 0))) as l
        from pairs
        inner join sites as own on own.edge_id = pairs.edge_id
        left join sites as other on other.edge_id = pairs.other_id
        cross join lateral unnest(own.offsets) as centre (x)
        cross join lateral (
            select radius - least(pa + x, qa + w - x) as at_a, radius - least(pb + x, qb + w - x) as at_b
        ) as remaining
        cross join lateral (
            select true, 0::float8, v, at_a, at_b where pairs.other_id <> pairs.edge_id
            union all
            select true, 0, x, at_a, radius where pairs.other_id = pairs.edge_id
            union all
            select false, x, w, radius, at_b where pairs.other_id = pairs.edge_id
        ) as stretch (is_first, low, high, at_low, at_high)
        where not is_covered
        group by pairs.edge_id, centre.x
    )
    select partly.edge_id, x, (coalesce(covered.n, 0) + events - unreached)::bigint,
        coalesce(covered.l, 0) + partly.l
    from partly left join covered on covered.edge_id = partly.edge_id;
end $$;

-- The edges that have events, in compact batches.
create or replace function hotspot_data.edge_batches(ds hotspot_data.dataset, radius double precision)
returns setof integer[]
language sql stable set search_path from current as $$
    with cells as (
        select e.id, floor(st_xmin(e.shape) / size) as x, floor(st_ymin(e.shape) / size) as y
        from hotspot_data.edge as e, hotspot_data.network_of(ds) as net,
            lateral (select greatest(4 * radius, 2000) * net.stretch as size) as cell
        where e.network_id = ds.network_id and (
            exists (select from hotspot_data.ordering where dataset_id = ds.id and edge_id = e.id)
            or exists (select from hotspot_data.retired_ordering where dataset_id = ds.id and edge_id = e.id))
    )
    select array_agg(id)
    from (select *, row_number() over (partition by x, y order by id) / 250 as part from cells) as parts
    group by x, y, part
$$;

-- The result columns of the events of some edges, or with `edges` null of all, by one snapshot.
create or replace function hotspot_data.scored(
    dataset text, edges integer[], t double precision, level double precision
) returns table (
    event_id text, radius double precision, n bigint, l double precision, k double precision,
    z double precision, significance double precision, p_value double precision, q_value double precision,
    is_hotspot boolean, "time" timestamptz, category text, count integer, edge_id integer,
    offset_m double precision, geom geometry
)
language plpgsql stable set search_path from current set jit
= off set plan_cache_mode
= force_custom_plan as $$
#variable_conflict use_column
declare
    ds hotspot_data.dataset := hotspot_data.dataset_named(dataset);
    lg double precision := (hotspot_data.network_of(ds)).weighted_length;
begin
    perform hotspot_data.check_metres('radius', t), hotspot_data.check_significance(level);
    return query
    with batches as (
        select edges as batch where edges is not null
        union all
        select * from hotspot_data.edge_batches(ds, t) where edges is null
    ),
    sites as materialized (
        select site.*, score.*
        from batches, hotspot_data.batch_n_l(ds, null, batch, t) as site,
            hotspot_data.score(site.n, site.l, ds.events, lg) as score
    ),
    events as materialized (
        select o.edge_id, e.*
        from hotspot_data.ordering as o,
            unnest(offsets, event_ids, times, categories, counts, longitudes, latitudes)
            as e (offset_m, event_id, time, category, count, x, y)
        where o.dataset_id = ds.id and (edges is null or o.edge_id = any(edges))
    ),
    ranked as (
        select *,
            p_value * (sum(count) filter (where p_value is not null) over ()
            / sum(count) over (order by p_value)::float8) as scaled
        from sites inner join events using (edge_id, offset_m)
    )
    select event_id, t, n, l, k, z, significance, p_value, min(scaled) over (order by p_value desc),
        coalesce(significance > level, false), time, category, count, edge_id, offset_m, st_point(x, y, 4326)
    from ranked
    order by length(event_id), event_id collate "C";
end $$;

create or replace function hotspot.local_k(
    dataset text, radius double precision, significance double precision default 0.95
) returns table (
    event_id text, radius double precision, n bigint, l double precision, k double precision,
    z double precision, significance double precision, p_value double precision, q_value double precision,
    is_hotspot boolean, "time" timestamptz, category text, count integer, edge_id integer,
    offset_m double precision, geom geometry
)
language sql security definer set search_path from current as $$
    select hotspot_data.settle();
    select * from hotspot_data.scored(dataset, null, radius, significance);
$$;
comment on function hotspot.local_k is
'The result columns of every event at a radius in metres. is_hotspot is by the normal test. Stores nothing.';

create or replace function hotspot.edge_n_l(dataset text, edge_id bigint, radius double precision)
returns table (event_id text, offset_m double precision, n bigint, l double precision)
language sql security definer set search_path from current as $$
    select hotspot_data.settle();
    select hotspot_data.refuse(
        format('Network %L has no edge %s.', net.name, edge_id), 'Take an id from hotspot.edges for that network.')
    from hotspot_data.network_of(hotspot_data.dataset_named(dataset)) as net
    where not exists (select from hotspot_data.edge where id = edge_id and network_id = net.id);
    select s.event_id, s.offset_m, s.n, s.l
    from hotspot_data.scored(dataset, array[edge_id::integer], radius, 0.95) as s
    order by s.offset_m, length(s.event_id), s.event_id collate "C";
$$;
comment on function hotspot.edge_n_l is 'N and L of the events of one edge, in order along it.';

create or replace function hotspot_data.n_l_at(
    ds hotspot_data.dataset, edge integer, x double precision, radius double precision,
    out n bigint, out l double precision, out has_centre boolean
)
language sql stable set search_path from current as $$
    with pairs as materialized (
        select *, least(pa + x, qa + w - x) as to_a, least(pb + x, qb + w - x) as to_b
        from hotspot_data.edge_pairs(hotspot_data.network_of(ds), array[edge], radius)
    ),
    distances as (
        select e.count, least(to_a + e.y, to_b + v - e.y, case when other_id = edge then abs(e.y - x) end) as metres
        from pairs
        inner join hotspot_data.ordering as o on o.dataset_id = ds.id and o.edge_id = pairs.other_id
        cross join unnest(o.offsets, o.counts) as e (y, count)
    )
    select coalesce(sum(count), 0),
        (
            select sum((high - low) * exposure)
            from hotspot_data.covered(hotspot_data.network_of(ds), edge, x, radius)
            inner join hotspot_data.edge as e on e.id = edge_id
        ),
        coalesce(min(metres) < 0.01, false)
    from distances where metres <= radius + 1e-6
$$;

create or replace function hotspot.local_k_at(
    dataset text, point geometry, radius double precision, significance double precision default 0.95,
    max_snap double precision default 1000
) returns table (
    radius double precision, n bigint, l double precision, k double precision, z double precision,
    significance double precision, p_value double precision, is_hotspot boolean, edge_id integer,
    offset_m double precision, snap_m double precision
)
language sql security definer set search_path from current as $$
    select hotspot_data.settle(), hotspot_data.check_metres('radius', radius),
        hotspot_data.check_significance(significance);
    select radius, found.n, found.l, score.k, score.z, score.significance,
        case
            when found.has_centre or score.z is null then score.p_value
            else hotspot_data.binomial_tail(found.n, ds.events, found.l / net.weighted_length)
        end,
        coalesce(score.significance > local_k_at.significance, false), centre.*
    from hotspot_data.dataset_named(dataset) as ds,
        hotspot_data.network_of(ds) as net,
        hotspot_data.snap_point(net, point, max_snap) as centre,
        hotspot_data.n_l_at(ds, centre.edge_id, centre.offset_m, radius) as found,
        hotspot_data.score(found.n, found.l, ds.events, net.weighted_length) as score;
$$;
comment on function hotspot.local_k_at is 'N, L and both tests around any point, which is snapped to the streets.';
