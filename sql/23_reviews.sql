-- The review of staged loads.

-- This waits for the commit, when the load has its counts. So a dry run or a preview tells nobody. The sentence
-- holds nothing that a contributor typed, as a chat would take that for markup.
create or replace function hotspot_data.tell_of_staged_load() returns trigger
language plpgsql security definer set search_path from current as $$
begin
    perform hotspot_data.announce('uploads', jsonb_build_object(
        'text', format(
            'Load %s, of %s %s, waits for review. See the web map, or `pghotspot events loads`.',
            load_id, to_char(loaded, 'FM999,999,999,990'), case when loaded = 1 then 'row' else 'rows' end),
        'load_id', load_id, 'dataset', dataset, 'file', source, 'source_name', source_name, 'contributor', contributor,
        'rows', loaded, 'rejected', rejected))
    from hotspot.loads where load_id = new.id and status = 'staged';
    return null;
end $$;

-- Such a trigger cannot be replaced, and dropping it would lock readers out.
do $$
begin
    create constraint trigger tell_of_staged_load after insert on hotspot_data.load deferrable initially deferred
    for each row when (new.status = 'staged') execute function hotspot_data.tell_of_staged_load();
exception when duplicate_object or unique_violation then
    null;
end $$;

create or replace function hotspot_data.staged_load(wanted integer) returns hotspot_data.load
language plpgsql set search_path from current as $$
declare
    this hotspot_data.load;
begin
    perform hotspot_data.hold_streets(dataset) from hotspot.loads where load_id = wanted;
    select * into this from hotspot_data.load where id = wanted and status = 'staged' for update;
    if not found then
        perform hotspot_data.refuse(
            format('No load %s waits for review.', wanted),
            'See hotspot.loads, or `pghotspot events loads`, for those that are staged.');
    end if;
    return this;
end $$;

-- The schema's owner is an administrator too, as a private database may have no roles.
create or replace function hotspot_data.is_administrator() returns boolean
language sql stable set search_path from current as $$
    select pg_has_role(nspowner, 'member') or coalesce(pg_has_role(to_regrole('hotspot_admin'), 'member'), false)
    from pg_namespace where nspname = 'hotspot_data'
$$;

-- Whoever has the web map's token may have made an upload, so any analyst may be its author.
create or replace function hotspot_data.check_approver(load hotspot_data.load) returns void
language plpgsql set search_path from current as $$
begin
    if hotspot_data.is_administrator() then
        return;
    elsif load.contributor is not null then
        raise insufficient_privilege using
            message = format('Load %s is an upload, which only an administrator may approve.', load.id),
            hint = 'Ask someone with the role hotspot_admin.';
    elsif load.created_by = session_user then
        raise insufficient_privilege using
            message = format('Load %s is your own, so you may not approve it.', load.id),
            hint = 'Ask another analyst, or someone with the role hotspot_admin.';
    end if;
end $$;

create or replace function hotspot.approve_load(load_id integer) returns hotspot.loads
language plpgsql set search_path from current as $$
declare
    this hotspot_data.load := hotspot_data.staged_load(load_id);
    is_keyed boolean := case when not this.replaces then this.options ? 'id' end;
    source_name text := this.options ->> 'source_name';
begin
    perform hotspot_data.check_approver(this);
    perform hotspot_data.as_source(
        hotspot_data.claim_dataset(name, null, case when source_name is null then is_keyed end, null, null),
        source_name, is_keyed, null)
    from hotspot_data.dataset where id = this.dataset_id;
    create temporary table incoming (like hotspot_data.staged_event);
    with taken as (delete from hotspot_data.staged_event as s where s.load_id = this.id returning s.*)
    insert into pg_temp.incoming select * from taken;
    update hotspot_data.load set status = 'loaded', reviewed_by = session_user where id = this.id;
    return hotspot_data.close_load(this.id, null, this.options, this.other_columns);
end $$;
comment on function hotspot.approve_load is
'Merge a staged load into its dataset. Only an administrator may approve an upload, or a load of their own.';

create or replace function hotspot.discard_load(load_id integer) returns void
language plpgsql set search_path from current as $$
declare
    this hotspot_data.load := hotspot_data.staged_load(load_id);
begin
    delete from hotspot_data.staged_event as s where s.load_id = this.id;
    delete from hotspot_data.rejected as r where r.load_id = this.id;
    update hotspot_data.load set status = 'discarded', reviewed_by = session_user where id = this.id;
end $$;
comment on function hotspot.discard_load is 'Throw a staged load away.';
