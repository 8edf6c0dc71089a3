-- Default styles for QGIS, which looks for them in a table layer_styles when a layer is added.

-- Give a view the style of `layer`, or none. A default style that someone else has saved stays the default.
create or replace function hotspot_data.register_style(view_schema text, view_name text, layer text) returns void
language plpgsql set search_path from current as $$
begin
    -- Another user's table could run that user's triggers with our rights.
    if not exists (
        select from pg_class inner join pg_roles as owner on owner.oid = relowner
        where pg_class.oid = to_regclass('public.layer_styles') and (rolname = current_user or rolsuper)
            and has_table_privilege(pg_class.oid, 'insert') and has_table_privilege(pg_class.oid, 'delete')
    ) then
        return;
    end if;
    delete from public.layer_styles
    where (f_table_schema, f_table_name, stylename) = (view_schema, view_name, 'pghotspot');
    insert into public.layer_styles (
        f_table_catalog, f_table_schema, f_table_name, f_geometry_column, stylename, styleqml, useasdefault,
        description)
    select current_database(), view_schema, view_name, 'geom', 'pghotspot', qml::xml,
        not exists (
            select from public.layer_styles
            where (f_table_schema, f_table_name) = (view_schema, view_name) and useasdefault),
        'Written anew by each upgrade. Save your own under another name.'
    from hotspot_data.qgis_style where qgis_style.layer = register_style.layer;
end $$;

do $$
begin
    if to_regclass('public.layer_styles') is null then
        -- The table as QGIS itself would make it.
        create table public.layer_styles (
            id serial primary key, f_table_catalog varchar, f_table_schema varchar, f_table_name varchar,
            f_geometry_column varchar, stylename text, styleqml xml, stylesld xml, useasdefault boolean,
            description text, owner varchar(63) default current_user, ui xml,
            update_time timestamp default current_timestamp, type varchar);
    end if;
    perform hotspot_data.register_style('hotspot', layer, layer) from hotspot_data.qgis_style
    where to_regclass('hotspot.' || layer) is not null;
exception when insufficient_privilege or invalid_schema_name then
    raise warning 'The table public.layer_styles cannot be made, so layers added by hand in QGIS come unstyled.'
    using hint = 'Let this user create tables in schema public, and run `pghotspot db upgrade`.';
end $$;

-- The layers of standing analyses follow the views that they show.
select hotspot_data.make_layers(analysis) from hotspot_data.analysis;
