-- Waiting for locks without holding others up.
--
-- Whoever queues for an exclusive lock makes every later client queue too. So we queue for a moment only, let go
-- of all that we took, and try again. In the end we give up, and say who was in the way.
--
-- These advisory locks last as long as their transaction. Each is named by its kind and by a name.
--
--   streets   of a network. Its replacement has it alone; whoever snaps to its edges shares it.
--   load      of a dataset. Files are loaded one after another.
--   ids       of a dataset. A load has it alone while it merges; whoever adds or changes an id shares it.
--   sweep     has no name. sweep_tables has it alone; whoever takes up a leftover again shares it.
--   writer    of a dataset. Everyone shares it: it only tells who is at work there.

create or replace function hotspot_data.lock(kind text, name text, alone boolean default false) returns void
language plpgsql set search_path from current as $$
begin
    if alone then
        perform pg_advisory_xact_lock(hashtext('pghotspot ' || kind), hashtext(name));
    else
        perform pg_advisory_xact_lock_shared(hashtext('pghotspot ' || kind), hashtext(name));
    end if;
end $$;

-- Datasets share a few keys, so that a statement which changes thousands of them takes few locks.
create or replace function hotspot_data.writer_key(dataset text) returns integer
language sql immutable set search_path from current as $$
    select hashtext(dataset) & 63
$$;

create or replace function hotspot_data.note_writer(dataset text) returns void
language plpgsql set search_path from current as $$
begin
    perform pg_advisory_xact_lock_shared(hashtext('pghotspot writer'), hotspot_data.writer_key(dataset));
end $$;

create or replace view hotspot_data.others_lock as
select l.* from pg_locks as l
inner join pg_database as d on l.database = d.oid
where l.granted and l.pid != pg_backend_pid() and d.datname = current_database();

-- The other clients that write to these datasets, or else all that have locked rows of any.
create or replace function hotspot_data.writers_of(datasets text[]) returns integer[]
language sql set search_path from current as $$
    select coalesce(
        array_agg(distinct pid) filter (where locktype = 'advisory'),
        array_agg(distinct pid))
    from hotspot_data.others_lock
    where classid = hashtext('pghotspot writer')::oid
            and objid in (select hotspot_data.writer_key(name)::oid from unnest(datasets) as name)
        or mode in ('RowShareLock', 'RowExclusiveLock') and relation = any(
            '{hotspot_data.event, hotspot_data.dataset, hotspot_data.network, hotspot_data.run}'::regclass[])
$$;

-- The three of these clients whose transactions are oldest, in words. The server tells another user's start
-- only to a superuser or a member of pg_read_all_stats; without it, the start of our wait stands in.
create or replace function hotspot_data.describe_clients(clients integer[], waiting_since timestamptz)
returns text
language sql security definer set search_path from current as $$
    select pg_stat_clear_snapshot();
    select coalesce(string_agg(words, '; '), 'another client')
    from (
        select format(
            'process %s of user %s (%s), in a transaction since %s%s',
            pid, coalesce(usename, 'postgres'), coalesce(nullif(application_name, ''), 'no application name'),
            to_char(coalesce(xact_start, waiting_since), 'YYYY-MM-DD HH24:MI:SS TZ'),
            case when xact_start is null then ' or earlier' end) as words
        from pg_stat_activity where pid = any(clients) order by xact_start, pid limit 3
    ) as oldest;
$$;

-- Call this after each try that failed. It pauses, or raises an error once `patience` has passed since `began`.
-- A lock_timeout that the client has set takes the place of `patience`. `what` completes "Cannot ...".
create or replace function hotspot_data.wait_or_give_up(
    what text, began timestamptz, clients integer[], patience interval default '20 s'
) returns void
language plpgsql set search_path from current as $$
declare
    waited interval := clock_timestamp() - began;
    remaining interval := coalesce(nullif(current_setting('lock_timeout')::interval, '0'), patience) - waited;
    remedy text := 'Have that client commit or disconnect, or end it with pg_terminate_backend(its process).';
begin
    if remaining <= '0' then
        raise lock_not_available using
            message = format(
                'Cannot %s, and nothing was changed. In the way: %s.',
                what, hotspot_data.describe_clients(clients, began)),
            hint = remedy || ' Then try again.';
    elsif waited > '2 s' and current_setting('pghotspot.told_of_wait', true) is distinct from began::text then
        perform set_config('pghotspot.told_of_wait', began::text, true);
        raise warning 'Waiting to %. In the way: %.', what, hotspot_data.describe_clients(clients, began)
        using hint = remedy;
    end if;
    perform pg_sleep_for(least(waited / 2, '2 s', remaining));
end $$;

-- Allow the next lock a moment's wait. A client looks for a deadlock once, a second into its own wait, and
-- is the one to fail. So while someone has been waiting for us for a while, we do not wait at all.
create or replace function hotspot_data.wait_briefly() returns void
language sql set search_path from current as $$
    select set_config('lock_timeout', case when count(*) > 0 then '1ms' else '200ms' end, true)
    from pg_locks
    where not granted and waitstart < clock_timestamp() - interval '500 ms'
        and pg_backend_pid() = any(pg_blocking_pids(pid))
$$;

-- Run a statement if its locks are free, or with `waits` become so in a moment. Gives whether it ran.
create or replace function hotspot_data.try_to(statement text, waits boolean) returns boolean
language plpgsql set search_path from current set lock_timeout = '1ms' as $$
begin
    perform hotspot_data.wait_briefly() where waits;
    execute statement;
    return true;
exception when lock_not_available then
    return false;
end $$;

-- Lock those events, of the ones that meet `condition`, which nobody else has. Gives the keys of the rest.
create or replace function hotspot_data.lock_free_events(condition text) returns bigint[]
language plpgsql set search_path from current set jit = off as $$
declare
    busy bigint[];
begin
    execute format(
        'select count(*) from (select from hotspot_data.event as e where %s for update of e nowait) as locked',
        condition);
    return '{}'::bigint[];
exception when lock_not_available then
    execute format(
        'with wanted as materialized (select fid, dataset from hotspot_data.event as e where %s)
        select coalesce(array_agg(fid), ''{}'') from wanted
        where not exists (
            select from hotspot_data.event as e where e.dataset = wanted.dataset and e.fid = wanted.fid
            for update skip locked)',
        condition)
    into busy;
    return busy;
end $$;

-- Take all the locks that a change to these datasets needs, or none: by the statements `first`, then on the
-- events that meet `condition` (which calls them e), and then by the statements `last`.
--
-- An editor locks an event before any trigger can make it wait its turn, and may then want anything that we have.
-- So we never queue for an event, and if its editor does not finish in a moment, we let go of everything.
create or replace function hotspot_data.take_over(
    what text, datasets text[], first text, condition text, last text[], patience interval default '20 s'
) returns void
language plpgsql set search_path from current as $$
declare
    began timestamptz := clock_timestamp();
    own_timeout text := current_setting('lock_timeout');
    busy bigint[] := '{}'::bigint[];
    statement text;
begin
    loop
        begin
            if busy <> '{}' then  -- what was in the way last time is the quickest to ask for
                perform from hotspot_data.event where fid = any(busy) for update nowait;
            end if;
            perform hotspot_data.wait_briefly();
            execute first;
            busy := case when condition is null then '{}' else hotspot_data.lock_free_events(condition) end;
            for try in 1..20 loop
                exit when busy = '{}';
                perform pg_sleep(0.02);
                busy := hotspot_data.lock_free_events(format('fid = any(%L)', busy));
            end loop;
            if busy <> '{}' then
                raise lock_not_available;
            end if;
            foreach statement in array last loop
                perform hotspot_data.wait_briefly();
                execute statement;
            end loop;
            exit;
        exception when lock_not_available or deadlock_detected then
            perform hotspot_data.wait_or_give_up(what, began, hotspot_data.writers_of(datasets), patience);
        end;
    end loop;
    perform set_config('lock_timeout', own_timeout, true);
    perform hotspot_data.note_writer(name) from unnest(datasets) as name;
end $$;

-- Statements for take_over that lock the runs with this id in the column `key`. One that is at work makes way within a
-- second of being called off, if it sees that we wait for it.
create or replace function hotspot_data.lock_runs(key text, id integer) returns text
language sql immutable set search_path from current as $$
    select format('set local lock_timeout = ''2s''; select from hotspot_data.run where %I = %s for update', key, id)
$$;
