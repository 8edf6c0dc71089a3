create schema checking;
create extension plpgsql_check schema checking;

-- The check needs the temporary tables that functions make as they run. So note the columns of each as it is
-- made, in whichever session, and make them all again before the check.
create table checking.seen (relation name, is_view boolean, number smallint, name name, type text);

create function checking.note() returns event_trigger language plpgsql as $$
begin
    insert into checking.seen
    select relname, relkind = 'v', attnum, attname, format_type(atttypid, atttypmod)
    from pg_class inner join pg_attribute on attrelid = pg_class.oid
    where relnamespace = pg_my_temp_schema() and relkind in ('r', 'v') and attnum > 0 and not attisdropped;
end $$;
create event trigger note on ddl_command_end execute function checking.note();

create procedure checking.make_temporary_tables() language plpgsql as $$
declare
    statement text;
begin
    drop event trigger note;
    for statement in
        select format(
            'create temporary table if not exists %I (%s)', relation,
            string_agg(format('%I %s', name, type), ', ' order by number))
        from (
            -- Where one name is a view in some calls and a table in others, the table counts.
            select distinct on (relation, name) * from checking.seen
            where not is_view or relation not in (select relation from checking.seen where not is_view)
            order by relation, name, number
        ) as once
        group by relation
    loop
        execute statement;
    end loop;
end $$;

-- A trigger's function is checked on each table that has it, with both transition tables if any trigger names them.
create view checking.faults as
select distinct format('%s, line %s: %s', p.oid::regproc, found.lineno, concat_ws('. ', found.message, found.detail)) as fault
from pg_proc as p
left join lateral (
    select tgrelid, max(tgoldtable::text)::name as old_rows, max(tgnewtable::text)::name as new_rows
    from pg_trigger where tgfoid = p.oid group by tgrelid
) as used on true
cross join lateral checking.plpgsql_check_function_tb(
    p.oid, coalesce(used.tgrelid, 0), fatal_errors => false, oldtable => used.old_rows, newtable => used.new_rows
) as found
where p.prolang = (select oid from pg_language where lanname = 'plpgsql')
    and p.pronamespace::regnamespace::text in ('hotspot', 'hotspot_data')
    -- These three remarks name no fault. The check cannot know that hotspot_data.refuse never returns; where no
    -- path at all has a RETURN, it gives an error, which counts.
    and (found.level, found.message) <> ('warning extra', 'control reached end of function without RETURN')
    and found.message <> 'cannot determinate a result of dynamic SQL'
    and found.message not like 'composite OUT variable % is not single argument';
