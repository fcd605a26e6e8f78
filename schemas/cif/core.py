"""The categories of core CIFs, whose tags have no dot to say where the category's name ends."""

# Those of the core dictionary and of its symmetry and powder extensions.
CATEGORIES = frozenset(
    """
    atom_site atom_site_aniso atom_sites atom_type audit audit_author audit_conform audit_contact_author audit_link
    cell cell_measurement cell_measurement_refln chemical chemical_conn_atom chemical_conn_bond chemical_formula
    citation citation_author citation_editor computing database diffrn diffrn_attenuator diffrn_detector
    diffrn_measurement diffrn_orient_matrix diffrn_orient_refln diffrn_radiation diffrn_radiation_wavelength
    diffrn_refln diffrn_reflns diffrn_reflns_class diffrn_scale_group diffrn_source diffrn_standard_refln
    diffrn_standards exptl exptl_absorpt exptl_crystal exptl_crystal_face geom geom_angle geom_bond geom_contact
    geom_hbond geom_torsion journal journal_index pd_calc pd_meas pd_phase pd_proc publ publ_author publ_body
    publ_contact_author publ_section refine refine_ls refine_ls_class refln reflns reflns_class reflns_scale
    reflns_shell space_group space_group_symop symmetry symmetry_equiv valence_param valence_ref
    """.split()  # noqa: SIM905
)


def core_category(tag: str, *, is_in_loop: bool) -> str:
    """The longest known name that the tag starts with; empty if there is none. In a loop it may be the whole tag."""
    name = tag[1:].lower() if is_in_loop else tag[1:].lower().rpartition("_")[0]
    while name and name not in CATEGORIES:
        name = name.rpartition("_")[0]
    return name


def core_column(tag: str, category: str) -> str:
    """The tag without its category. One that is the category's name, as `_geom_angle` is, has the name `value`."""
    name = tag[1:]
    if name.lower() == category.lower():
        return "value"
    return name[len(category) + 1 :] if name.lower().startswith(f"{category.lower()}_") else name
