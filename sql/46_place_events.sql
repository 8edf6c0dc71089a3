-- The events at a run's places, for its report. They come from the ordering, so that the cost follows the number
-- of events at the places, and never that of the dataset. Readers may call these.

-- The edges that hold a run's events, each with the number of all the dataset's events on it.
create or replace function hotspot_data.edges_of_run(wanted integer) returns table (edge_id integer, events bigint)
language sql stable security definer set search_path from current set jit = off as $$
    select o.edge_id, o.events
    from hotspot_data.run as r inner join hotspot_data.ordering as o on o.dataset_id = r.dataset_id
    where r.id = wanted and (
        r.condition is null and r.within is null
        or o.edge_id in (select c.edge_id from hotspot_data.chosen_event as c where c.run_id = wanted))
$$;

-- The arrays of a run's dataset on some edges, as it is now. `chosen` has the ids that passed its condition and
-- boundary. The caller applies those, and its period and categories.
create or replace function hotspot_data.events_on(wanted integer, edges integer[], in_full boolean)
returns table (
    edge_id integer, offsets bytea, counts bytea, times bytea, categories bytea, event_ids bytea, longitudes bytea,
    latitudes bytea, chosen bytea
)
language plpgsql stable security definer set search_path from current set jit = off
set plan_cache_mode = force_custom_plan as $$
declare
    this hotspot_data.run := (select run from hotspot_data.run where id = wanted);
    is_narrowed boolean := num_nonnulls(this.condition, this.within) > 0;
begin
    return query
    select o.edge_id, array_send(o.offsets), case when o.events > cardinality(o.counts) then array_send(o.counts) end,
        array_send(o.times), array_send(o.categories),
        case when in_full or is_narrowed then array_send(o.event_ids) end,
        case when in_full then array_send(o.longitudes) end, case when in_full then array_send(o.latitudes) end,
        case when is_narrowed then (
            select array_send(array_agg(id)) from hotspot_data.chosen_event as c, unnest(c.event_ids) as id
            where c.run_id = wanted and c.edge_id = o.edge_id)
        end
    from hotspot_data.ordering as o
    where o.dataset_id = this.dataset_id and o.edge_id = any(edges)
    order by o.edge_id;
end $$;

-- The shape of each of a run's places, and its stretches: it holds the events of an edge from `low` up to, and short
-- of, `high`. A layer gives them exactly by a view hotspot_data.stretches_LAYER. Otherwise, or if the network has been
-- replaced, they follow from its lines, each of which lies on one edge. Without streets, they are the patches of
-- ground that its shape may reach.
create or replace function hotspot_data.place_stretches(wanted integer, layer text, ranks integer[])
returns table (rank integer, shape bytea, edge_ids integer[], lows double precision[], highs double precision[])
language plpgsql stable security definer set search_path from current set jit = off as $$
declare
    ds hotspot_data.dataset := (
        select d from hotspot_data.dataset as d inner join hotspot_data.run as r on r.dataset_id = d.id
        where r.id = wanted);
    net hotspot_data.network := (select n from hotspot_data.network as n where n.id = ds.network_id);
    has_same_streets boolean := net.created_at <= (select started_at from hotspot_data.run where id = wanted);
    stretches text := case
        when ds.network_id is null then
            'select edge_id, -1::float8 as low, 1::float8 as high from hotspot_data.ordering
            where dataset_id = $4 and extent && place.geom::box'
        when has_same_streets and to_regclass(format('hotspot_data.%I', 'stretches_' || layer)) is not null then format(
            'select edge_id, low, high from hotspot_data.%I where run_id = $1 and rank = place.rank',
            'stretches_' || layer)
        else
            'select at.edge_id, at.offset_m - half as low, at.offset_m + half as high
            from st_dump(hotspot_data.to_plane($3, st_collectionextract(place.geom, 2))) as part
            cross join hotspot_data.snap($3, st_lineinterpolatepoint(part.geom, 0.5)) as at
            inner join hotspot_data.edge as e on e.id = at.edge_id
            cross join lateral (select st_length(part.geom) / st_length(e.shape) * e.cost / 2 + 0.001 as half) as h'
    end;
begin
    perform hotspot_data.refuse(format('There is no layer %L.', layer), 'Name a layer of an analysis.')
    where not exists (select from hotspot_data.result_layer where name = layer);
    for rank, shape, edge_ids, lows, highs in execute format(
        'select place.rank::integer, st_asbinary(place.geom), found.* from hotspot.%I as place
        cross join lateral (select array_agg(edge_id), array_agg(low), array_agg(high) from (%s) as s) as found
        where place.run_id = $1 and place.rank = any($2)', layer, stretches)
    using wanted, ranks, net, ds.id
    loop
        return next;
    end loop;
end $$;

-- A run that ranks places keeps the ids of the events that it chose, unless its analysis has seen to that.
create or replace function hotspot_data.keep_chosen_for_places(this hotspot_data.run) returns void
language sql set search_path from current as $$
    select hotspot_data.keep_chosen(this)
    where not exists (select from hotspot_data.chosen_event where run_id = this.id) and exists (
        select from hotspot_data.result_layer as l
        inner join pg_attribute on attrelid = to_regclass(format('hotspot.%I', l.name)) and attname = 'rank'
        where l.kind = this.kind and l.has_shapes)
$$;
