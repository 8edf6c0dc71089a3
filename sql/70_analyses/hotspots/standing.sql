-- What a detection adds to the life of a standing analysis.

-- Drop what only a run at work needs. After a standing run, mark which zones go on from the `earlier` one.
create or replace function hotspot_data.after_hotspots(this hotspot_data.run, earlier integer) returns void
language plpgsql set search_path from current set plan_cache_mode = force_custom_plan as $$
begin
    delete from hotspot_data.batch where run_id = this.id;
    perform hotspot_data.keep_chosen(this);
    if this.analysis_id is null or this.status <> 'done' or not this.parameters ? 'radius'
        or this.parameters ? 'null_model'  -- its L changes everywhere with the share of events on junctions
    then
        delete from hotspot_data.count_set where run_id = this.id;
    end if;
    if this.analysis_id is null or this.status <> 'done' then
        return;
    end if;
    with pieces as materialized (
        select fid, run_id, piece.* from hotspot_data.zone, unnest(edge_ids, lows, highs) as piece (edge_id, low, high)
        where run_id in (this.id, earlier)
    ),
    sharing as (
        select unnest(array[new.fid, old.fid]) as fid
        from pieces as new inner join pieces as old using (edge_id)
        where new.run_id = this.id and old.run_id <> this.id
            and least(new.high, old.high) - greatest(new.low, old.low) > 1e-6
    )
    update hotspot_data.zone set
        continues = case when run_id = this.id then fid in (select fid from sharing) else continues end,
        gone_in = case when run_id <> this.id and fid not in (select fid from sharing) then this.id end
    where run_id in (this.id, earlier);
end $$;

-- The query of the standing layer of zones, given that of the newest run's id. It also shows those that are gone.
create or replace function hotspot_data.standing_zones(newest text) returns text
language sql immutable set search_path from current as $$
    select format(
        'select case when z.gone_in = %1$s then ''gone'' when z.continues then ''continuing'' else ''new'' end
            as status, shown.*
        from hotspot.zones as shown inner join hotspot_data.zone as z using (fid)
        where z.run_id = %1$s or z.gone_in = %1$s', newest)
$$;
