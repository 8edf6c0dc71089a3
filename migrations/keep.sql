-- What an upgrade keeps of an administrator's work: grants, and the views and triggers on our objects.
--
-- This runs before the migrations. One that must make a function, view or table anew does not drop it, but says
--
--     call pg_temp.set_aside('hotspot.detect');
--
-- That moves it to the schema hotspot_retired, where a table can still be read. Once sql/ has run, hand_over gives
-- all that hung on it to its successor of the same name, and drops it.

create function pg_temp.is_ours(schema_name text) returns boolean language sql immutable as $$
    select schema_name in ('hotspot', 'hotspot_data', 'hotspot_layers', 'hotspot_queue')
$$;

-- Everything of ours that can be granted. `target` follows the privilege in a GRANT.
create temporary view grantable as
select
    'schema' as kind,
    oid,
    nspname::text as name,
    format('on schema %I', nspname) as target,
    nspacl as acl
from pg_namespace
where pg_temp.is_ours(nspname)
union all
select
    'routine' as kind,
    oid,
    format('%s.%I', pronamespace::regnamespace, proname) as name,
    format('on routine %s', oid::regprocedure) as target,
    proacl as acl
from pg_proc
where pg_temp.is_ours(pronamespace::regnamespace::text)
union all
select
    'relation' as kind,
    oid,
    oid::regclass::text as name,
    format('on %s %s', case relkind when 'S' then 'sequence' else 'table' end, oid::regclass) as target,
    relacl as acl
from pg_class
where relkind in ('r', 'p', 'v', 'S') and pg_temp.is_ours(relnamespace::regnamespace::text)
union all
select
    'column ' || a.attname as kind,
    c.oid,
    c.oid::regclass::text as name,
    format('(%I) on table %s', a.attname, c.oid::regclass) as target,
    a.attacl as acl
from pg_class as c
inner join pg_attribute as a on c.oid = a.attrelid
where
    c.relkind in ('r', 'p', 'v') and not c.relispartition and a.attnum > 0 and not a.attisdropped
    and pg_temp.is_ours(c.relnamespace::regnamespace::text);

create temporary table granted as
select * from pg_temp.grantable;

-- Statements that put an administrator's object on the successor. They are written while the old names hold.
create temporary table dependent (
    description text primary key,
    view_id oid,
    command text not null
);

create function pg_temp.refuse_to_replace(wanted text, obstacles text) returns void language plpgsql strict as $$
begin
    raise dependent_objects_still_exist using
        message = format('This release makes %s anew, and cannot carry over: %s.', wanted, obstacles),
        hint = 'Save their definitions and drop them, run `pghotspot db upgrade`, and make them again. '
            || 'A plain view is carried over if the user who upgrades may replace it.';
end $$;

-- The schema that an object, or the table that it belongs to, lies in.
create function pg_temp.schema_of(class oid, object oid) returns text language sql stable as $$
    select object_names[1] from pg_identify_object_as_address(class, object, 0)
$$;

-- Note what others have built on this object or on its row type, or refuse if it cannot be carried over.
create procedure pg_temp.note_dependents(wanted text, class regclass, object oid) language plpgsql as $$
declare
    obstacles text;
begin
    with parts as (
        select class::oid as id_class, object as id, true as has_successor
        union all
        select 'pg_type'::regclass, reltype, false from pg_class where class = 'pg_class'::regclass and oid = object
        union all
        select class, inhrelid, false from pg_inherits where class = 'pg_class'::regclass and inhparent = object
    ),
    others as materialized (
        select distinct
            case when v.oid is null then pg_describe_object(d.classid, d.objid, d.objsubid)
                else named.type || ' ' || named.identity end as description,
            v.oid as view_id,
            case
                when not has_successor then null
                when t.oid is not null then replace(pg_get_triggerdef(t.oid), 'CREATE TRIGGER', 'CREATE OR REPLACE TRIGGER')
                when v.relkind = 'v' and pg_has_role(v.relowner, 'usage') and has_schema_privilege(v.relnamespace, 'create')
                    then format(
                        'create or replace view %s %s as %s', named.identity,
                        'with (' || array_to_string(v.reloptions, ', ') || ')', pg_get_viewdef(v.oid))
            end as command
        from parts
        inner join pg_depend as d on (d.refclassid, d.refobjid) = (parts.id_class, parts.id)
        left join pg_rewrite as r on d.classid = 'pg_rewrite'::regclass and r.oid = d.objid and r.rulename = '_RETURN'
        left join pg_class as v on v.oid = r.ev_class
        left join pg_identify_object('pg_class'::regclass, v.oid, 0) as named on true
        left join pg_trigger as t on d.classid = 'pg_trigger'::regclass and t.oid = d.objid
        left join pg_proc as fired on fired.oid = t.tgfoid
        where case
            when t.oid is not null
                then not t.tgisinternal and t.tgparentid = 0 and not pg_temp.is_ours(fired.pronamespace::regnamespace::text)
            when d.classid in ('pg_policy'::regclass, 'pg_publication_rel'::regclass) then true
            when d.deptype = 'n' then pg_temp.schema_of(d.classid, d.objid) not in ('hotspot_data', 'hotspot_retired')
                and (v.oid is not null or not pg_temp.is_ours(pg_temp.schema_of(d.classid, d.objid)))
        end
    ),
    noted as (insert into pg_temp.dependent select * from others where command is not null on conflict do nothing)
    select string_agg(description, ', ' order by description) into obstacles from others where command is null;
    perform pg_temp.refuse_to_replace(wanted, obstacles);
end $$;

-- Move the table, view or functions of this name out of the way, if there are any. Functions of ours that take or
-- give its rows go with it. Where a function and a view share a name, `kind` says which: 'function' or 'view'.
create procedure pg_temp.set_aside(wanted text, kind text default null) language plpgsql as $$
declare
    relation regclass := case when kind is distinct from 'function' then to_regclass(wanted) end;
    routines regprocedure[] := array(
        select oid from pg_proc
        where format('%s.%I', pronamespace::regnamespace, proname) = wanted and coalesce(kind, 'function') = 'function'
            or pg_temp.is_ours(pronamespace::regnamespace::text) and oid in (
                select objid from pg_depend inner join pg_class on refobjid = reltype
                where classid = 'pg_proc'::regclass and refclassid = 'pg_type'::regclass and pg_class.oid = relation));
    routine regprocedure;
begin
    if to_regnamespace('hotspot_retired') is null then
        create schema hotspot_retired;
    end if;
    if relation is not null then
        call pg_temp.note_dependents(wanted, 'pg_class', relation);
    end if;
    foreach routine in array routines loop
        call pg_temp.note_dependents(routine::text, 'pg_proc', routine);
    end loop;
    foreach routine in array routines loop
        execute format('alter routine %s set schema hotspot_retired', routine);
    end loop;
    if relation is not null then
        execute format('alter table %s set schema hotspot_retired', relation);
    end if;
end $$;

-- The last step of an upgrade. Partitioned tables may have more partitions than one transaction can lock, so they
-- stay for hotspot_data.sweep_tables.
create procedure pg_temp.hand_over() language plpgsql as $$
declare
    retired oid := to_regnamespace('hotspot_retired');
    each record;
    has_dropped boolean;
    stuck text;
begin
    for each in
        select * from pg_temp.dependent
        where view_id is null or exists (
            select from pg_rewrite as r
            inner join pg_depend as d on d.classid = 'pg_rewrite'::regclass and d.objid = r.oid
            inner join pg_class as v on v.oid = r.ev_class and v.relnamespace <> retired
            where v.oid = view_id and pg_temp.schema_of(d.refclassid, d.refobjid) = 'hotspot_retired')
    loop
        begin
            execute each.command;
        exception when syntax_error_or_access_rule_violation then
            perform pg_temp.refuse_to_replace('some objects', format('%s (%s)', each.description, sqlerrm));
        end;
    end loop;

    -- sql/ closes everything to PUBLIC, and an object made anew has only the roles' grants.
    for each in
        with now as materialized (select * from pg_temp.grantable),
        successor as (
            select now.target, now.acl, old.acl as old_acl
            from pg_temp.granted as old inner join now using (kind, name)
            where old.acl is distinct from now.acl and (
                now.oid = old.oid
                or old.oid not in (select oid from now) and now.oid not in (select oid from pg_temp.granted))
        )
        select target, lost.* from successor, lateral (
            select grantee, privilege_type, is_grantable from aclexplode(old_acl)
            except
            select grantee, privilege_type, is_grantable from aclexplode(acl)
        ) as lost
    loop
        execute format(
            'grant %s %s to %s %s', each.privilege_type, each.target,
            case each.grantee when 0 then 'public' else each.grantee::regrole::text end,
            case when each.is_grantable then 'with grant option' end);
    end loop;

    -- A view may call a function, and a function give the rows of a view, so each is dropped when it is free.
    loop
        has_dropped := false;
        stuck := null;
        for each in
            select case relkind when 'v' then 'view' else 'table' end as kind, oid::regclass::text as name
            from pg_class where relnamespace = retired and relkind in ('v', 'r')
            union all
            select 'routine', oid::regprocedure::text from pg_proc where pronamespace = retired
        loop
            begin
                execute format('drop %s %s', each.kind, each.name);
                has_dropped := true;
            exception when dependent_objects_still_exist then
                get stacked diagnostics stuck = pg_exception_detail;
            end;
        end loop;
        exit when not has_dropped;
    end loop;
    perform pg_temp.refuse_to_replace('some objects', stuck);
end $$;
