-- Who may do what. Each role includes the one before it: hotspot_reader, hotspot_analyst, hotspot_admin.

-- Procrastinate's functions name no schema.
do $$
declare
    routine regprocedure;
begin
    for routine in select oid from pg_proc where pronamespace = 'hotspot_queue'::regnamespace loop
        execute format('alter function %s set search_path = pg_catalog, hotspot_queue, pg_temp', routine);
    end loop;
end $$;

revoke all on schema hotspot, hotspot_data, hotspot_layers, hotspot_queue from public;
revoke all on all functions in schema hotspot, hotspot_data, hotspot_queue from public;

-- Roles belong to the whole server, so another database may have made them, even at this moment.
do $$
declare
    roles text[] := array['hotspot_reader', 'hotspot_analyst', 'hotspot_admin'];
begin
    for i in 1..3 loop
        begin
            if to_regrole(roles[i]) is null then
                execute format('create role %I', roles[i]);
            end if;
            if i > 1 and not pg_has_role(roles[i], roles[i - 1], 'member') then
                execute format('grant %I to %I', roles[i - 1], roles[i]);
            end if;
        exception when duplicate_object or unique_violation then
            null;
        end;
    end loop;
exception when insufficient_privilege then
    raise warning 'The three roles are not set up, so only you can use this database''s hotspots.'
    using hint = 'To share them, have the roles made as docs/operations.md shows, and run `pghotspot db upgrade`.';
end $$;

do $$
begin
    if num_nulls(to_regrole('hotspot_reader'), to_regrole('hotspot_analyst'), to_regrole('hotspot_admin')) > 0 then
        return;
    end if;

    grant usage on schema hotspot, hotspot_layers, hotspot_data to hotspot_reader;
    grant select on all tables in schema hotspot, hotspot_layers to hotspot_reader;
    grant select on hotspot_data.installed, hotspot_data.alembic_version to hotspot_reader;
    grant execute on function
        hotspot.local_k, hotspot.edge_n_l, hotspot.local_k_at, hotspot.isodistance, hotspot.network_faults,
        hotspot_data.edges_of_run, hotspot_data.events_on, hotspot_data.place_stretches,
        hotspot.category_counts, hotspot_data.source_filter, hotspot_data.is_administrator,
        hotspot.place_events,
        hotspot.lane_at, hotspot.lane_attributes_at, hotspot.landmarks_ahead, hotspot.lane_route, hotspot.lane_faults,
        hotspot.lane_tile,
        hotspot.tile, hotspot.named_tile, hotspot_data.is_locked, hotspot_data.column_kinds,
        hotspot_data.condition_columns, hotspot_data.areas_as_boundary
    to hotspot_reader;
    if (select relowner from pg_class where oid = to_regclass('public.layer_styles')) = to_regrole(quote_ident(current_user))
    then
        grant select on public.layer_styles to hotspot_reader;
    end if;

    -- The command line loads and counts as its user, so an analyst writes to these tables directly.
    grant insert, update, delete on hotspot.events, hotspot.areas to hotspot_analyst;
    grant select on all tables in schema hotspot_data to hotspot_analyst;
    grant insert, update, delete on
        hotspot_data.network, hotspot_data.node, hotspot_data.edge, hotspot_data.dataset, hotspot_data.load,
        hotspot_data.boundary, hotspot_data.left_out_street, hotspot_data.source,
        hotspot_data.rejected, hotspot_data.geocoded, hotspot_data.event, hotspot_data.staged_event,
        hotspot_data.run, hotspot_data.selection, hotspot_data.run_piece, hotspot_data.area_set, hotspot_data.area
    to hotspot_analyst;
    execute format(
        'grant insert, update, delete on %s to hotspot_analyst',
        (select string_agg(format('hotspot_data.%I', name), ', ') from hotspot_data.run_kind, unnest(tables) as name));
    -- A lane map's roads are loaded whole and then fixed. What lies along them can be edited.
    grant insert on
        hotspot_data.lane_edge, hotspot_data.lane_intersection, hotspot_data.lane_bundle, hotspot_data.cross_section,
        hotspot_data.lane_boundary, hotspot_data.lane, hotspot_data.lane_surface, hotspot_data.lane_link,
        hotspot_data.lane_restriction, hotspot_data.movement, hotspot_data.movement_lane, hotspot_data.lane_attribute,
        hotspot_data.landmark, hotspot_data.landmark_outline, hotspot_data.landmark_lane
    to hotspot_analyst;
    grant insert, update, delete on
        hotspot_data.lane_map, hotspot.lane_attributes, hotspot.landmarks, hotspot.landmark_outlines,
        hotspot.landmark_lanes
    to hotspot_analyst;
    grant usage on sequence hotspot_data.event_fid to hotspot_analyst;
    grant insert on hotspot_data.ordering to hotspot_analyst;
    grant execute on all functions in schema hotspot, hotspot_data to hotspot_analyst;

    -- A feed makes a worker read a path or an address.
    revoke execute on function hotspot.create_feed, hotspot.drop_feed, hotspot.pull_feed, hotspot_data.defer
    from hotspot_analyst;
    -- And this makes it write to a path.
    revoke execute on function hotspot.keep_report_file from hotspot_analyst;
    grant update on hotspot_data.report, hotspot_data.kept_report to hotspot_admin;
    -- A webhook makes a worker post to an address, which is often a secret too.
    revoke execute on function
        hotspot.create_webhook, hotspot.retry_webhook, hotspot.drop_webhook, hotspot_data.announce
    from hotspot_analyst;
    revoke select on hotspot_data.webhook from hotspot_analyst;
    grant select, insert, update, delete on hotspot_data.webhook, hotspot_data.delivery to hotspot_admin;
    grant execute on all functions in schema hotspot, hotspot_data, hotspot_queue to hotspot_admin;
    grant usage on schema hotspot_queue to hotspot_admin;
    grant select, insert, update, delete on all tables in schema hotspot_queue to hotspot_admin;
    grant usage on all sequences in schema hotspot_queue to hotspot_admin;
    grant insert, update, delete on
        hotspot_data.feed, hotspot_data.pull, hotspot_data.worker, hotspot_data.batch,
        hotspot_data.count_set, hotspot_data.edge_count, hotspot_data.simulation,
        hotspot_data.errand, hotspot_data.errand_part
    to hotspot_admin;
end $$;
